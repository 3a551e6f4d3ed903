// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../../../src/interfaces/ICampaign.sol";
import {CampaignTest} from "../../helpers/CampaignTest.sol";
import {Erc777, ITokenHooks} from "../../helpers/Tokens.sol";

/// @dev This contract is funder, beneficiary and recipient. Its hooks try every function of the campaign.
contract CampaignCallbacksTest is CampaignTest, ITokenHooks {
    Erc777 private token;
    uint256 private callbacks;
    uint256 private gift;

    function setUp() public override {
        super.setUp();
        token = new Erc777();
        terms.beneficiary = address(this);
        _alsoTake(address(token));
        _mintAndApprove(address(this), address(token), 10_000e18);
        _fund(alice, 0.1 ether);
        token.setHooks(address(this), this);
    }

    receive() external payable {
        _callBack();
    }

    function tokensToSend(address, address, address, uint256, bytes calldata, bytes calldata) external {
        _callBack();
    }

    function tokensReceived(address, address, address, uint256, bytes calldata, bytes calldata) external {
        _callBack();
    }

    function test_duringAPayment() public {
        assertEq(campaign.fundToken(address(token), 100e18, 0), 98e18);
        assertEq(campaign.fundWithPermit(address(token), 100e18, 0, 0, 0, 0, 0), 98e18);
        assertEq(callbacks, 2);
    }

    function test_tokensThatArriveDuringAPayment_countForNothing() public {
        gift = 5000e18;
        assertEq(campaign.fundToken(address(token), 100e18, 0), 98e18);
        assertEq(token.balanceOf(address(campaign)), 5100e18);
        assertEq(campaign.getContribution(address(token), address(this)), 100e18);
    }

    function test_duringAClaim() public {
        _fundToken(alice, address(token), 4000e18);
        skip(1);
        assertEq(campaign.claim(address(token), address(this)), 4000e18);
        assertEq(campaign.claim(COIN, address(this)), 0.1 ether);
        assertEq(callbacks, 2);
    }

    /// @dev The campaign's own hook runs when the refund is recorded and the balance has not moved. Without the lock,
    /// the difference could be recovered.
    function test_duringARefund() public {
        campaign.fundToken(address(token), 100e18, 0);
        campaign.cancel();
        token.setHooks(address(campaign), this);
        assertEq(campaign.refund(address(token), address(this)), 100e18);
        assertEq(callbacks, 3);
    }

    function test_duringARecovery() public {
        token.mint(address(campaign), 7);
        assertEq(campaign.recover(address(token), address(this)), 7);
        assertEq(callbacks, 1);
    }

    function _callBack() private {
        ++callbacks;
        token.mint(address(campaign), gift);
        bytes[8] memory calls = [
            bytes(""),
            abi.encodeCall(campaign.fund, (0)),
            abi.encodeCall(campaign.fundToken, (usdc, 100e6, 0)),
            abi.encodeCall(campaign.fundWithPermit, (address(token), 100e18, 0, 0, 0, 0, 0)),
            abi.encodeCall(campaign.claim, (COIN, carol)),
            abi.encodeCall(campaign.cancel, ()),
            abi.encodeCall(campaign.refund, (address(token), carol)),
            abi.encodeCall(campaign.recover, (address(token), carol))
        ];
        for (uint256 i; i < calls.length; ++i) {
            (bool success, bytes memory reply) = address(campaign).call{value: i < 2 ? 1 ether : 0}(calls[i]);
            assertFalse(success);
            assertEq(reply, abi.encodeWithSelector(ICampaign.ReentrantCall.selector));
        }
    }
}
