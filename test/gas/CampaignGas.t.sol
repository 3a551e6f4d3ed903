// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CampaignFactory} from "../../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../../src/interfaces/ICampaign.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {IReferenceMock, Reference} from "../helpers/Reference.sol";
import {Usdc} from "../helpers/Tokens.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Vm, VmSafe} from "forge-std/Vm.sol";

/// @dev Isolation makes each call a transaction of its own, with cold storage and the 21,000 that it costs to start.
/// forge-config: default.isolate = true
contract CampaignGasTest is FeedTest {
    uint256 private constant CREATE_LIMIT = 350_000;

    address private beneficiary = makeAddr("beneficiary");
    CampaignFactory private factory;
    CampaignFactory.AssetConfig[] private assets;
    BuiltFundMe private fundMe;
    Usdc private usdc;

    function setUp() public override {
        vm.skip(vm.isContext(VmSafe.ForgeContext.Coverage), "coverage builds without the optimizer");
        super.setUp();
        vm.deal(beneficiary, 1 ether);
        // The cheapest read, on which a campaign's overhead weighs most.
        config.feed = Reference.mockV3Aggregator(8, 2000e8);
        config.sequencerFeed = IReferenceMock(address(0));
        fundMe = deployFundMe(config, MINIMUM_USD, true, beneficiary);
        factory = new CampaignFactory();
        usdc = new Usdc();
        assets.push(CampaignFactory.AssetConfig({token: COIN, config: config}));
    }

    /// @dev Through the standard CREATE2 deployer, which forge provides.
    function test_deployFactory() public {
        (bool success,) = CREATE2_FACTORY.call(bytes.concat(bytes32(0), type(CampaignFactory).creationCode));
        emit log_named_uint("factory", _lastTransactionGas());
        assertTrue(success);
        address deployed = vm.computeCreate2Address(0, keccak256(type(CampaignFactory).creationCode));
        assertGt(CampaignFactory(deployed).IMPLEMENTATION().code.length, 0);
    }

    function test_create_withTheCoin() public {
        _create(3000e18);
        _assertGas("create", _lastTransactionGas(), CREATE_LIMIT);
    }

    function test_create_withOneToken() public {
        assets[0].token = address(usdc);
        assets[0].config.sequencerFeed = sequencer;
        _create(3000e18);
        _assertGas("create", _lastTransactionGas(), CREATE_LIMIT);
    }

    function test_fund() public {
        _compareWithFundMe(_create(3000e18));
    }

    function test_fund_withEightAssets() public {
        while (assets.length < 8) {
            assets.push(CampaignFactory.AssetConfig({token: address(new Usdc()), config: config}));
        }
        ICampaign campaign = _create(3000e18);
        emit log_named_uint("create", _lastTransactionGas());
        _compareWithFundMe(campaign);
    }

    function test_fund_firstPaymentReachesTheGoal() public {
        _compareWithFundMe(_create(200e18));
    }

    function test_fund_repeatReachesTheGoal() public {
        _compareWithFundMe(_create(600e18));
    }

    function test_claimAndRefund_costTheSameAfter1000Funders() public {
        string[4] memory work = ["claim, coin", "claim, token", "refund, coin", "refund, token"];
        assets.push(CampaignFactory.AssetConfig({token: address(usdc), config: config}));
        uint256 unfunded = vm.snapshotState();
        uint256[4] memory after1 = _payoutGas(1);
        vm.revertToState(unfunded);
        uint256[4] memory after1000 = _payoutGas(1000);
        for (uint256 i; i < work.length; ++i) {
            emit log_named_uint(work[i], after1000[i]);
            assertEq(after1000[i], after1[i], work[i]);
        }
    }

    function _compareWithFundMe(ICampaign campaign) private {
        _comparePayment("first funder", campaign, vm.addr(1));
        _comparePayment("second funder", campaign, vm.addr(2));
        _comparePayment("repeat", campaign, vm.addr(1));
    }

    function _comparePayment(string memory work, ICampaign campaign, address funder) private {
        hoax(funder, 1 ether);
        fundMe.fund{value: 0.1 ether}();
        uint256 peer = _lastTransactionGas();
        emit log_named_uint(string.concat(work, ", FundMe"), peer);

        vm.prank(funder);
        campaign.fund{value: 0.1 ether}(199e18);
        _assertGas(work, _lastTransactionGas(), peer * 125 / 100);
    }

    function _payoutGas(uint256 funders) private returns (uint256[4] memory gas) {
        ICampaign campaign = _fundedBy(funders);
        uint256 funded = vm.snapshotState();
        vm.startPrank(beneficiary, beneficiary);
        campaign.claim(COIN, beneficiary);
        gas[0] = _lastGasBeforeRefund();
        campaign.claim(address(usdc), beneficiary);
        gas[1] = _lastGasBeforeRefund();
        assertEq(usdc.balanceOf(beneficiary), funders * 10e6);

        vm.revertToState(funded);
        campaign.cancel();
        vm.startPrank(vm.addr(1));
        campaign.refund(COIN, beneficiary);
        gas[2] = _lastGasBeforeRefund();
        campaign.refund(address(usdc), beneficiary);
        gas[3] = _lastGasBeforeRefund();
        vm.stopPrank();
        assertEq(usdc.balanceOf(beneficiary), 10e6);
    }

    function _fundedBy(uint256 funders) private returns (ICampaign campaign) {
        campaign = _create(200e18);
        vm.pauseGasMetering();
        for (uint256 i = 1; i <= funders; ++i) {
            startHoax(vm.addr(i), 1 ether);
            campaign.fund{value: 0.1 ether}(0);
            usdc.mint(vm.addr(i), 10e6);
            usdc.approve(address(campaign), 10e6);
            campaign.fundToken(address(usdc), 10e6, 0);
            vm.stopPrank();
        }
        vm.resumeGasMetering();
        assertEq(campaign.getStatus().funderCounts[1], funders);
    }

    function _create(uint256 goalUsd) private returns (ICampaign) {
        ICampaign.Terms memory terms = ICampaign.Terms({
            beneficiary: beneficiary, goalUsd: goalUsd, minimumUsd: MINIMUM_USD, deadline: START + 7 days
        });
        return ICampaign(factory.createCampaign(terms, assets, keccak256("salt")));
    }

    function _assertGas(string memory work, uint256 gas, uint256 limit) private {
        emit log_named_uint(work, gas);
        assertLe(gas, limit, work);
    }

    /// @dev The EVM gives gas back for the slots that emptying an asset clears, however many funders it had.
    function _lastGasBeforeRefund() private view returns (uint256) {
        return _lastTransactionGas() + SafeCast.toUint256(vm.lastCallGas().gasRefunded);
    }

    function _lastTransactionGas() private view returns (uint256) {
        Vm.Gas memory gas = vm.lastCallGas();
        assertGt(gas.gasTotalUsed, 21_000, "not measured as a transaction");
        return gas.gasTotalUsed;
    }
}
