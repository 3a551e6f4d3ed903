// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {IReferenceMock, Reference} from "../helpers/Reference.sol";
import {Vm, VmSafe} from "forge-std/Vm.sol";

/// @dev Isolation makes each call a transaction of its own, with cold storage and the 21,000 that it costs to start.
/// forge-config: default.isolate = true
contract FundMeGasTest is FeedTest {
    // Cyfrin's FundMe on MockV3Aggregator costs 85,199 for a new funder and 68,099 for a repeat.
    uint256 private constant NEW_FUNDER_LIMIT = uint256(85_199 * 80) / 100;
    uint256 private constant REPEAT_LIMIT = uint256(68_099 * 70) / 100;
    uint256 private constant WITHDRAW_LIMIT = 45_000;
    uint256 private constant DEPLOY_LIMIT = 1_400_000;

    address private owner = makeAddr("owner");
    BuiltFundMe private onMockV3;
    BuiltFundMe private withSequencer;
    BuiltFundMe private onTwoMockV3s;

    function setUp() public override {
        vm.skip(vm.isContext(VmSafe.ForgeContext.Coverage), "coverage builds without the optimizer");
        super.setUp();
        vm.deal(owner, 1 ether);
        withSequencer = deployFundMe(config, MINIMUM_USD, true, owner);

        config.feed = Reference.mockV3Aggregator(8, 2000e8);
        config.sequencerFeed = IReferenceMock(address(0));
        onMockV3 = deployFundMe(config, MINIMUM_USD, true, owner);

        config.sequencerFeed = Reference.mockV3Aggregator(0, 0);
        IReferenceMock(address(config.sequencerFeed)).updateRoundData(2, 0, START - 1 days, START - 1 days);
        onTwoMockV3s = deployFundMe(config, MINIMUM_USD, true, owner);
    }

    function test_deploy() public {
        bytes memory code =
            bytes.concat(vm.getCode("src/consumers/FundMe.sol:FundMe"), abi.encode(config, MINIMUM_USD, true, owner));
        uint256 gas = gasleft();
        address deployed;
        assembly ("memory-safe") {
            deployed := create(0, add(code, 32), mload(code))
        }
        gas -= gasleft();

        // The figure holds the price of the code and of a transaction, or it was not measured as one.
        assertGt(gas, deployed.code.length * 215 + 53_000);
        _assertGas("deploy", gas, DEPLOY_LIMIT);
    }

    function test_fund_onMockV3() public {
        _assertFundGas(onMockV3);
    }

    function test_fund_withSequencer() public {
        _assertFundGas(withSequencer);
    }

    function test_fund_afterWithdrawal() public {
        _assertWithdrawGas(2);
        _assertFundGas(onMockV3);
    }

    /// @dev No limit applies, since the peer makes no second read. The snapshot guards the figures.
    function test_fund_onTwoMockV3s() public {
        emit log_named_uint("new funder", _fund(onTwoMockV3s, 0));
        emit log_named_uint("repeat", _fund(onTwoMockV3s, 0));
        assertEq(onTwoMockV3s.getAddressToAmountFunded(vm.addr(1)), 0.2 ether);
    }

    function test_withdraw_after1Funder() public {
        _assertWithdrawGas(1);
    }

    function test_withdraw_after100Funders() public {
        _assertWithdrawGas(100);
    }

    function test_withdraw_after1000Funders() public {
        _assertWithdrawGas(1000);
    }

    function _assertFundGas(BuiltFundMe fundMe) private {
        _assertGas("first funder", _fund(fundMe, 0), NEW_FUNDER_LIMIT);
        _assertGas("second funder", _fund(fundMe, 1), NEW_FUNDER_LIMIT);
        _assertGas("repeat", _fund(fundMe, 0), REPEAT_LIMIT);
    }

    function _assertWithdrawGas(uint256 funders) private {
        for (uint256 i; i < funders; ++i) {
            _fund(onMockV3, i);
        }
        assertEq(onMockV3.getFunderCount(), funders);

        vm.prank(owner);
        onMockV3.withdraw();
        _assertGas("withdraw", _lastTransactionGas(), WITHDRAW_LIMIT);
        assertEq(owner.balance, 1 ether + funders * 0.1 ether);
    }

    function _fund(BuiltFundMe fundMe, uint256 funder) private returns (uint256) {
        hoax(vm.addr(funder + 1), 1 ether);
        fundMe.fund{value: 0.1 ether}();
        return _lastTransactionGas();
    }

    function _assertGas(string memory work, uint256 gas, uint256 limit) private {
        emit log_named_uint(work, gas);
        assertLe(gas, limit, work);
    }

    function _lastTransactionGas() private view returns (uint256) {
        Vm.Gas memory gas = vm.lastCallGas();
        assertGt(gas.gasTotalUsed, 21_000, "not measured as a transaction");
        return gas.gasTotalUsed;
    }
}
